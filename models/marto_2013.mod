// Marto (2013): a New Keynesian model in which some households spend all their wages, on three US series.
//
// "Assessing the Impacts of Non-Ricardian Households in an Estimated New Keynesian DSGE Model", MPRA Paper 55647.
// Variables are percent deviations from the steady state, and numbers in brackets are the paper's equations. The
// paper's data are Portuguese; these are the same three series for the US, 1984-2004 (see data/README.md).
//
//   dsgec moments marto_2013.mod --horizons 1,4,10,20               the paper's table 14
//   dsgec moments marto_2013.mod --horizons 1,4,10,20 -D table=7    its table 13
//   dsgec sweep marto_2013.mod -D table=2 --grid lambda=0:0.9       where the solution stops being unique
//   dsgec estimate marto_2013.mod --set lambda=0.25                 its specification b.2
//   dsgec estimate marto_2013.mod --sampler smc                     all peaks: six shocks compete for three series
//
// As printed, appendix A has no unique solution. Corrections:
// - A.12 equates the rental rate of capital with the real interest rate. An Euler equation for bonds replaces it.
// - A.8 has the real wage, and A.6 has varsigma where it prints zeta. Capital is predetermined, S''(1) is 2*phi_x,
//   and the output gap is output's deviation from its steady state.
// - The shares of table 1 stay fixed when alpha or the habit changes, and the rental rate is 1/beta - 1 + delta.
// - The pricing recursion and the tax identity A.10 are left out: nothing depends on them.
// - The priors of theta_pi and theta_y have the text's standard deviations, not table 2's.
// - The paper gives the observed interest rate a mean of zero. Here it has the model's steady state.
// At the prior means, indeterminacy starts at lambda = 0.5176, not at the paper's 0.64. Only the combination
// (1 - varsigma)/(varphi + varsigma) is identified, and `estimate` says so.

// The paper's table that gives the parameters' values: 2 (prior means), 7 or 8 (modes for lambda = 0 and 0.25).
@#ifndef table
@#define table = 8
@#endif

var
    y             $y$              (long_name='Output')
    c             $c$              (long_name='Consumption')
    c_saver       $c_1$            (long_name='Consumption of Ricardian households')
    c_spender     $c_2$            (long_name='Consumption of rule-of-thumb households')
    n             $n$              (long_name='Hours')
    n_saver       $n_1$            (long_name='Hours of Ricardian households')
    n_spender     $n_2$            (long_name='Hours of rule-of-thumb households')
    u_c           $u_c$            (long_name='Marginal utility of consumption')
    u_n           $u_n$            (long_name='Marginal disutility of work')
    invest        $i$              (long_name='Investment')
    k             $k$              (long_name='Capital')
    q             $q$              (long_name='Value of capital')
    rk            $r$              (long_name='Rental rate of capital')
    w             $w$              (long_name='Real wage')
    mc            $mc$             (long_name='Real marginal cost')
    infl          $\pi$            (long_name='Inflation')
    r             $r_n$            (long_name='Nominal interest rate')

    preference    $v^d$            (long_name='Preference for consumption')
    productivity  $v^a$            (long_name='Labour productivity')
    efficiency    $v^i$            (long_name='Efficiency of investment')
    markup        $v^p$            (long_name='Price mark-up')
    spending      $g$              (long_name='Government spending')

    output_growth $\Delta y^{obs}$ (long_name='Output growth')
    inflation     $\pi^{obs}$      (long_name='GDP deflator inflation')
    interest_rate $r^{obs}$        (long_name='Short-term interest rate')
;

varexo
    e_preference   $\varepsilon^d$ (long_name='Preference shock')
    e_productivity $\varepsilon^a$ (long_name='Productivity shock')
    e_investment   $\varepsilon^i$ (long_name='Investment shock')
    e_markup       $\varepsilon^p$ (long_name='Price mark-up shock')
    e_spending     $\varepsilon^g$ (long_name='Spending shock')
    e_policy       $\varepsilon^r$ (long_name='Monetary policy shock')
;

parameters
    beta             $\beta$      (long_name='Discount factor')
    delta            $\delta$     (long_name='Depreciation rate')
    leisure          $\varrho$    (long_name='Weight of leisure in utility')
    mean_hours       $N$          (long_name='Share of time spent at work')
    c_y              $c_y$        (long_name='Consumption over output')
    i_y              $i_y$        (long_name='Investment over output')

    lambda           $\lambda$    (long_name='Share of rule-of-thumb households')
    sigma_c          $\sigma_c$   (long_name='Curvature of utility, Ricardian households')
    habit            $\chi$       (long_name='Habit in consumption')
    varsigma         $\varsigma$  (long_name='Curvature of utility, rule-of-thumb households')
    varphi           $\varphi$    (long_name='Inverse Frisch elasticity, rule-of-thumb households')
    phi_x            $\phi_X$     (long_name='Investment adjustment cost')
    alpha            $\alpha$     (long_name='Labour share')
    calvo            $\xi$        (long_name='Price stickiness')
    indexation       $\gamma$     (long_name='Price indexation')
    rho_r            $\rho_r$     (long_name='Interest rate smoothing')
    theta_pi         $\theta_\pi$ (long_name='Policy response to inflation')
    theta_y          $\theta_y$   (long_name='Policy response to output')
    rho_preference   $\rho_d$     (long_name='Persistence of preferences')
    rho_productivity $\rho_a$     (long_name='Persistence of productivity')
    rho_investment   $\rho_i$     (long_name='Persistence of investment efficiency')
    rho_markup       $\rho_p$     (long_name='Persistence of the mark-up')
    rho_spending     $\rho_g$     (long_name='Persistence of spending')
    mean_growth      $\bar\gamma$ (long_name='Trend growth, percent a quarter')
    mean_inflation   $\bar\pi$    (long_name='Steady-state inflation, percent a quarter')
;

// Table 1.
beta = 0.99;
delta = 0.025;
leisure = 0.833;
mean_hours = 0.42;
c_y = 0.65;
i_y = 0.21;

@#if table == 2
lambda = 0.5;        sigma_c = 1.5;       habit = 0.7;         varsigma = 1.25;     varphi = 2;
phi_x = 2;           alpha = 0.7;         calvo = 0.75;        indexation = 0.5;
rho_r = 0.75;        theta_pi = 4.5;      theta_y = 0.825;     mean_growth = 0.25;  mean_inflation = 0.625;
rho_preference = 0.6;     rho_productivity = 0.6;     rho_investment = 0.6;
rho_markup = 0.6;         rho_spending = 0.6;
@#define sizes = [0.1, 0.1, 0.1, 0.1, 0.5, 0.1]
@#elseif table == 7
lambda = 0;          sigma_c = 0.3635;    habit = 0.4717;      varsigma = 1.25;     varphi = 2;
phi_x = 3.0972;      alpha = 0.7036;      calvo = 0.5961;      indexation = 0.1626;
rho_r = 0.9377;      theta_pi = 4.1984;   theta_y = 0.0861;    mean_growth = 0.123; mean_inflation = 0.765;
rho_preference = 0.8747;  rho_productivity = 0.9823;  rho_investment = 0.6668;
rho_markup = 0.667;       rho_spending = 0.6665;
@#define sizes = [1.9093, 3.4121, 0.0461, 0.0461, 0.2331, 0.1509]
@#elseif table == 8
lambda = 0.25;       sigma_c = 0.3419;    habit = 0.5924;      varsigma = 1.293;    varphi = 1.983;
phi_x = 2.7201;      alpha = 0.6989;      calvo = 0.5216;      indexation = 0.1935;
rho_r = 0.9231;      theta_pi = 3.4704;   theta_y = -0.009;    mean_growth = 0.2798; mean_inflation = 0.6439;
rho_preference = 0.8896;  rho_productivity = 0.988;   rho_investment = 0.6668;
rho_markup = 0.6675;      rho_spending = 0.6675;
@#define sizes = [1.6797, 3.4836, 0.0461, 0.0461, 0.2324, 0.1592]
@#else
@#error "table must be 2, 7 or 8"
@#endif

model(linear);
    # rental = 1/beta - 1 + delta;
    # on_consumption = (1 - leisure)*(1 - sigma_c);
    # on_leisure = leisure*(1 - sigma_c);
    # work = mean_hours/(1 - mean_hours);
    # slope = (1 - calvo)*(1 - beta*calvo)/calvo;

    [name='Marginal utility of consumption']
    u_c = preference + (on_consumption - 1)*(c_saver - habit*c_saver(-1))/(1 - habit) - on_leisure*work*n_saver;
    [name='Marginal disutility of work']
    u_n = preference + on_consumption*(c_saver - habit*c_saver(-1))/(1 - habit) - (on_leisure - 1)*work*n_saver;
    [name='Euler equation for capital (A.1)']
    u_c + q = u_c(+1) + beta*(rental*rk(+1) + (1 - delta)*q(+1));
    [name='Euler equation for bonds (in place of A.12)']
    u_c = u_c(+1) + r - infl(+1);
    [name='Labour supply, Ricardian households (A.2)']
    u_n - u_c = w;
    [name='Investment (A.3)']
    (1 + beta)*invest = invest(-1) + beta*invest(+1) + (q + efficiency)/(2*phi_x);
    [name='Capital accumulation (A.4)']
    k = (1 - delta)*k(-1) + delta*(invest + efficiency);
    [name='Budget, rule-of-thumb households (A.5)']
    c_spender = w + n_spender;
    [name='Labour supply, rule-of-thumb households (A.6)']
    varphi*n_spender + varsigma*c_spender = w;
    [name='Production (A.7)']
    y = alpha*(productivity + n) + (1 - alpha)*k(-1);
    [name='Factor demand (A.8)']
    k(-1) - n = w - rk;
    [name='Marginal cost (A.9)']
    mc = w + n - y;
    [name='Phillips curve (22)']
    infl = (slope*(mc + markup) + beta*infl(+1) + indexation*infl(-1))/(1 + beta*indexation);
    [name='Taylor rule (A.11)']
    r = rho_r*r(-1) + (1 - rho_r)*(theta_pi*infl + theta_y*y) + e_policy;
    [name='Goods market (A.13)']
    y = c_y*c + i_y*invest + (1 - c_y - i_y)*spending;
    [name='Total consumption (A.14)']
    c = (1 - lambda)*c_saver + lambda*c_spender;
    [name='Total hours (A.15)']
    n = (1 - lambda)*n_saver + lambda*n_spender;

    preference = rho_preference*preference(-1) + e_preference;
    productivity = rho_productivity*productivity(-1) + e_productivity;
    efficiency = rho_investment*efficiency(-1) + e_investment;
    markup = rho_markup*markup(-1) + e_markup;
    spending = rho_spending*spending(-1) + e_spending;

    output_growth = mean_growth + y - y(-1);
    inflation = mean_inflation + infl;
    interest_rate = 100*(1/beta - 1) + mean_inflation + r;
end;

steady_state_model;
    output_growth = mean_growth;
    inflation = mean_inflation;
    interest_rate = 100*(1/beta - 1) + mean_inflation;
end;

shocks;
    var e_preference;   stderr @{sizes[1]};
    var e_productivity; stderr @{sizes[2]};
    var e_investment;   stderr @{sizes[3]};
    var e_markup;       stderr @{sizes[4]};
    var e_spending;     stderr @{sizes[5]};
    var e_policy;       stderr @{sizes[6]};
end;

// The paper's priors: shape, mean, standard deviation. That of lambda starts at 0.4 and is cut off at 0.64.
estimated_params;
    lambda, 0.4, 0, 0.64,  beta_pdf,      0.5,   0.1;
    sigma_c,               normal_pdf,    1.5,   0.375;
    habit,                 beta_pdf,      0.7,   0.1;
    varsigma,              normal_pdf,    1.25,  0.35;
    varphi,                normal_pdf,    2,     0.75;
    phi_x,                 normal_pdf,    2,     1.5;
    alpha,                 beta_pdf,      0.7,   0.05;
    calvo,                 beta_pdf,      0.75,  0.1;
    indexation,            beta_pdf,      0.5,   0.15;
    rho_r,                 beta_pdf,      0.75,  0.1;
    theta_pi,              normal_pdf,    4.5,   0.75;
    theta_y,               normal_pdf,    0.825, 0.25;
    rho_preference,        beta_pdf,      0.6,   0.2;
    rho_productivity,      beta_pdf,      0.6,   0.2;
    rho_investment,        beta_pdf,      0.6,   0.2;
    rho_markup,            beta_pdf,      0.6,   0.2;
    rho_spending,          beta_pdf,      0.6,   0.2;
    mean_growth,           normal_pdf,    0.25,  0.1;
    mean_inflation,        gamma_pdf,     0.625, 0.1;
    stderr e_preference,   inv_gamma_pdf, 0.1,   2;
    stderr e_productivity, inv_gamma_pdf, 0.1,   2;
    stderr e_investment,   inv_gamma_pdf, 0.1,   2;
    stderr e_markup,       inv_gamma_pdf, 0.1,   2;
    stderr e_spending,     inv_gamma_pdf, 0.5,   2.75;
    stderr e_policy,       inv_gamma_pdf, 0.1,   2;
end;

varobs output_growth inflation interest_rate;

// Row 73 of the data is 1984Q1.
estimation(datafile='data/us_macro.csv', first_obs=73, mh_replic=100000, mh_nblocks=2);
