// Smets and Wouters (2007): a medium-scale model of the US economy, estimated on seven series.
//
// "Shocks and Frictions in US Business Cycles", American Economic Review 97(3). Variables are percent
// deviations from the balanced growth path, and numbers in brackets are the paper's equations. The data are
// a later vintage than the authors', so estimates differ a little from theirs; see data/README.md.

var
    y           $y$             (long_name='Output')
    c           $c$             (long_name='Consumption')
    invest      $i$             (long_name='Investment')
    q           $q$             (long_name='Value of capital')
    k           $k$             (long_name='Installed capital')
    k_used      $k^s$           (long_name='Capital services')
    z           $z$             (long_name='Capital utilisation')
    rk          $r^k$           (long_name='Rental rate of capital')
    l           $l$             (long_name='Hours')
    w           $w$             (long_name='Real wage')
    mc          $mc$            (long_name='Real marginal cost')
    infl        $\pi$           (long_name='Inflation')
    r           $r$             (long_name='Nominal interest rate')

    y_flex      $y^p$           (long_name='Potential output')
    c_flex      $c^p$           (long_name='Consumption, flexible prices')
    invest_flex $i^p$           (long_name='Investment, flexible prices')
    q_flex      $q^p$           (long_name='Value of capital, flexible prices')
    k_flex      $k^p$           (long_name='Installed capital, flexible prices')
    k_used_flex $k^{s,p}$       (long_name='Capital services, flexible prices')
    z_flex      $z^p$           (long_name='Capital utilisation, flexible prices')
    rk_flex     $r^{k,p}$       (long_name='Rental rate of capital, flexible prices')
    l_flex      $l^p$           (long_name='Hours, flexible prices')
    w_flex      $w^p$           (long_name='Real wage, flexible prices')
    r_flex      $r^p$           (long_name='Natural real interest rate')

    productivity  $\varepsilon^a$ (long_name='Total factor productivity')
    risk_premium  $\varepsilon^b$ (long_name='Risk premium, as its effect on consumption')
    spending      $\varepsilon^g$ (long_name='Exogenous spending')
    efficiency    $\varepsilon^i$ (long_name='Investment-specific technology')
    policy        $\varepsilon^r$ (long_name='Deviation from the policy rule')
    price_markup  $\varepsilon^p$ (long_name='Price mark-up disturbance')
    wage_markup   $\varepsilon^w$ (long_name='Wage mark-up disturbance')
    price_news    $\nu^p$         (long_name='Latest price mark-up innovation')
    wage_news     $\nu^w$         (long_name='Latest wage mark-up innovation')

    output_growth      $\Delta y^{obs}$ (long_name='Output growth')
    consumption_growth $\Delta c^{obs}$ (long_name='Consumption growth')
    investment_growth  $\Delta i^{obs}$ (long_name='Investment growth')
    wage_growth        $\Delta w^{obs}$ (long_name='Real wage growth')
    hours              $l^{obs}$        (long_name='Hours worked')
    inflation          $\pi^{obs}$      (long_name='GDP deflator inflation')
    interest_rate      $r^{obs}$        (long_name='Federal funds rate')
;

varexo
    e_productivity $\eta^a$ (long_name='Productivity shock')
    e_risk         $\eta^b$ (long_name='Risk premium shock')
    e_spending     $\eta^g$ (long_name='Spending shock')
    e_investment   $\eta^i$ (long_name='Investment shock')
    e_policy       $\eta^r$ (long_name='Monetary policy shock')
    e_price        $\eta^p$ (long_name='Price mark-up shock')
    e_wage         $\eta^w$ (long_name='Wage mark-up shock')
;

parameters
    delta            $\delta$          (long_name='Depreciation rate')
    spending_share   $g_y$             (long_name='Exogenous spending over output')
    phi_w            $\phi_w$          (long_name='Steady-state wage mark-up')
    kimball_p        $\varepsilon_p$   (long_name='Curvature of the goods aggregator')
    kimball_w        $\varepsilon_w$   (long_name='Curvature of the labour aggregator')

    adjustment_cost  $\varphi$         (long_name='Investment adjustment cost')
    sigma_c          $\sigma_c$        (long_name='Inverse elasticity of intertemporal substitution')
    habit            $\lambda$         (long_name='Habit in consumption')
    calvo_w          $\xi_w$           (long_name='Wage stickiness')
    sigma_l          $\sigma_l$        (long_name='Inverse Frisch elasticity')
    calvo_p          $\xi_p$           (long_name='Price stickiness')
    index_w          $\iota_w$         (long_name='Wage indexation')
    index_p          $\iota_p$         (long_name='Price indexation')
    utilisation_cost $\psi$            (long_name='Capital utilisation cost')
    phi_p            $\Phi$            (long_name='One plus the share of fixed costs')
    rule_inflation   $r_\pi$           (long_name='Policy response to inflation')
    rule_smoothing   $\rho$            (long_name='Interest rate smoothing')
    rule_gap         $r_y$             (long_name='Policy response to the output gap')
    rule_gap_change  $r_{\Delta y}$    (long_name='Policy response to the change in the output gap')
    mean_inflation   $\bar\pi$         (long_name='Steady-state inflation, percent a quarter')
    discount_rate    $100(\beta^{-1}-1)$ (long_name='Rate of time preference, percent a quarter')
    mean_hours       $\bar l$          (long_name='Steady-state hours')
    mean_growth      $\bar\gamma$      (long_name='Trend growth, percent a quarter')
    alpha            $\alpha$          (long_name='Capital share')

    rho_productivity $\rho_a$          (long_name='Persistence of productivity')
    rho_risk         $\rho_b$          (long_name='Persistence of the risk premium')
    rho_spending     $\rho_g$          (long_name='Persistence of spending')
    rho_investment   $\rho_i$          (long_name='Persistence of investment technology')
    rho_policy       $\rho_r$          (long_name='Persistence of policy deviations')
    rho_price        $\rho_p$          (long_name='Persistence of the price mark-up')
    rho_wage         $\rho_w$          (long_name='Persistence of the wage mark-up')
    ma_price         $\mu_p$           (long_name='Moving average term of the price mark-up')
    ma_wage          $\mu_w$           (long_name='Moving average term of the wage mark-up')
    spending_on_productivity $\rho_{ga}$ (long_name='Response of spending to productivity shocks')
;

// Fixed in the paper.
delta = 0.025;
spending_share = 0.18;
phi_w = 1.5;
kimball_p = 10;
kimball_w = 10;

// The paper's posterior mode (tables 1A and 1B).
adjustment_cost = 5.48;
sigma_c = 1.39;
habit = 0.71;
calvo_w = 0.73;
sigma_l = 1.92;
calvo_p = 0.65;
index_w = 0.59;
index_p = 0.22;
utilisation_cost = 0.54;
phi_p = 1.61;
rule_inflation = 2.03;
rule_smoothing = 0.81;
rule_gap = 0.08;
rule_gap_change = 0.22;
mean_inflation = 0.81;
discount_rate = 0.16;
mean_hours = -0.1;
mean_growth = 0.43;
alpha = 0.19;
rho_productivity = 0.95;
rho_risk = 0.18;
rho_spending = 0.97;
rho_investment = 0.71;
rho_policy = 0.12;
rho_price = 0.90;
rho_wage = 0.97;
ma_price = 0.74;
ma_wage = 0.88;
spending_on_productivity = 0.52;

model(linear);
    // The balanced growth path. As `#` locals, these follow the parameters at every draw.
    # growth = 1 + mean_growth/100;
    # discount = growth^(1 - sigma_c)/(1 + discount_rate/100);
    # rental = growth/discount - (1 - delta);
    # wage = (alpha^alpha*(1 - alpha)^(1 - alpha)/(phi_p*rental^alpha))^(1/(1 - alpha));
    # k_y = phi_p*(alpha/(1 - alpha)*wage/rental)^(1 - alpha);
    # i_y = (growth - 1 + delta)*k_y;
    # c_y = 1 - spending_share - i_y;
    # wages_c = (1 - alpha)/alpha*rental*k_y/(phi_w*c_y);
    # mean_rate = 100*((1 + mean_inflation/100)*growth/discount - 1);

    # h = habit/growth;
    # c1 = h/(1 + h);
    # c2 = (sigma_c - 1)*wages_c/(sigma_c*(1 + h));
    # c3 = (1 - h)/(sigma_c*(1 + h));
    # i1 = 1/(1 + discount);
    # i2 = i1/(growth^2*adjustment_cost);
    # q1 = (1 - delta)/(rental + 1 - delta);
    # z1 = (1 - utilisation_cost)/utilisation_cost;
    # k1 = (1 - delta)/growth;
    // The paper prints k2 with a further factor 1 + discount. Its estimates were made without it.
    # k2 = (1 - k1)*growth^2*adjustment_cost;
    # price_slope = (1 - discount*calvo_p)*(1 - calvo_p)/(calvo_p*((phi_p - 1)*kimball_p + 1));
    # wage_slope = (1 - discount*calvo_w)*(1 - calvo_w)/(calvo_w*((phi_w - 1)*kimball_w + 1));

    [name='Resource constraint (1)']
    y = c_y*c + i_y*invest + rental*k_y*z + spending;
    [name='Consumption Euler equation (2)']
    c = c1*c(-1) + (1 - c1)*c(+1) + c2*(l - l(+1)) - c3*(r - infl(+1)) + risk_premium;
    [name='Investment (3)']
    invest = i1*invest(-1) + (1 - i1)*invest(+1) + i2*q + efficiency;
    [name='Value of capital (4)']
    q = q1*q(+1) + (1 - q1)*rk(+1) - (r - infl(+1)) + risk_premium/c3;
    [name='Production (5)']
    y = phi_p*(alpha*k_used + (1 - alpha)*l + productivity);
    [name='Capital services (6)']
    k_used = k(-1) + z;
    [name='Utilisation (7)']
    z = z1*rk;
    [name='Capital accumulation (8)']
    k = k1*k(-1) + (1 - k1)*invest + k2*efficiency;
    [name='Marginal cost, the negative of the price mark-up (9)']
    mc = alpha*rk + (1 - alpha)*w - productivity;
    [name='Price Phillips curve (10)']
    infl = (index_p*infl(-1) + discount*infl(+1) + price_slope*mc)/(1 + discount*index_p) + price_markup;
    [name='Rental rate (11)']
    rk = w + l - k_used;
    [name='Wage Phillips curve (12, 13)']
    w = (w(-1) + discount*(w(+1) + infl(+1)) - (1 + discount*index_w)*infl + index_w*infl(-1)
         - wage_slope*(w - sigma_l*l - (c - h*c(-1))/(1 - h)))/(1 + discount) + wage_markup;
    [name='Monetary policy (14)']
    r = rule_smoothing*r(-1) + (1 - rule_smoothing)*(rule_inflation*infl + rule_gap*(y - y_flex))
        + rule_gap_change*(y - y_flex - y(-1) + y_flex(-1)) + policy;

    // Potential output: the same economy with flexible prices and wages, and constant mark-ups.
    y_flex = c_y*c_flex + i_y*invest_flex + rental*k_y*z_flex + spending;
    c_flex = c1*c_flex(-1) + (1 - c1)*c_flex(+1) + c2*(l_flex - l_flex(+1)) - c3*r_flex + risk_premium;
    invest_flex = i1*invest_flex(-1) + (1 - i1)*invest_flex(+1) + i2*q_flex + efficiency;
    q_flex = q1*q_flex(+1) + (1 - q1)*rk_flex(+1) - r_flex + risk_premium/c3;
    y_flex = phi_p*(alpha*k_used_flex + (1 - alpha)*l_flex + productivity);
    k_used_flex = k_flex(-1) + z_flex;
    z_flex = z1*rk_flex;
    k_flex = k1*k_flex(-1) + (1 - k1)*invest_flex + k2*efficiency;
    productivity = alpha*rk_flex + (1 - alpha)*w_flex;
    rk_flex = w_flex + l_flex - k_used_flex;
    w_flex = sigma_l*l_flex + (c_flex - h*c_flex(-1))/(1 - h);

    // Disturbances.
    productivity = rho_productivity*productivity(-1) + e_productivity;
    risk_premium = rho_risk*risk_premium(-1) + e_risk;
    spending = rho_spending*spending(-1) + e_spending + spending_on_productivity*e_productivity;
    efficiency = rho_investment*efficiency(-1) + e_investment;
    policy = rho_policy*policy(-1) + e_policy;
    price_markup = rho_price*price_markup(-1) + price_news - ma_price*price_news(-1);
    wage_markup = rho_wage*wage_markup(-1) + wage_news - ma_wage*wage_news(-1);
    price_news = e_price;
    wage_news = e_wage;

    // Measurement (15).
    output_growth = mean_growth + y - y(-1);
    consumption_growth = mean_growth + c - c(-1);
    investment_growth = mean_growth + invest - invest(-1);
    wage_growth = mean_growth + w - w(-1);
    hours = mean_hours + l;
    inflation = mean_inflation + infl;
    interest_rate = mean_rate + r;
end;

steady_state_model;
    output_growth = mean_growth;
    consumption_growth = mean_growth;
    investment_growth = mean_growth;
    wage_growth = mean_growth;
    hours = mean_hours;
    inflation = mean_inflation;
    interest_rate = 100*((1 + mean_inflation/100)*(1 + mean_growth/100)^sigma_c*(1 + discount_rate/100) - 1);
end;

shocks;
    var e_productivity; stderr 0.45;
    var e_risk;         stderr 0.24;
    var e_spending;     stderr 0.52;
    var e_investment;   stderr 0.45;
    var e_policy;       stderr 0.24;
    var e_price;        stderr 0.14;
    var e_wage;         stderr 0.24;
end;

// The paper's priors: shape, mean, standard deviation.
estimated_params;
    stderr e_productivity,    inv_gamma_pdf, 0.1,   2;
    stderr e_risk,            inv_gamma_pdf, 0.1,   2;
    stderr e_spending,        inv_gamma_pdf, 0.1,   2;
    stderr e_investment,      inv_gamma_pdf, 0.1,   2;
    stderr e_policy,          inv_gamma_pdf, 0.1,   2;
    stderr e_price,           inv_gamma_pdf, 0.1,   2;
    stderr e_wage,            inv_gamma_pdf, 0.1,   2;
    rho_productivity,         beta_pdf,      0.5,   0.2;
    rho_risk,                 beta_pdf,      0.5,   0.2;
    rho_spending,             beta_pdf,      0.5,   0.2;
    rho_investment,           beta_pdf,      0.5,   0.2;
    rho_policy,               beta_pdf,      0.5,   0.2;
    rho_price,                beta_pdf,      0.5,   0.2;
    rho_wage,                 beta_pdf,      0.5,   0.2;
    ma_price,                 beta_pdf,      0.5,   0.2;
    ma_wage,                  beta_pdf,      0.5,   0.2;
    adjustment_cost,          normal_pdf,    4,     1.5;
    sigma_c,                  normal_pdf,    1.5,   0.375;
    habit,                    beta_pdf,      0.7,   0.1;
    calvo_w,                  beta_pdf,      0.5,   0.1;
    sigma_l,                  normal_pdf,    2,     0.75;
    calvo_p,                  beta_pdf,      0.5,   0.1;
    index_w,                  beta_pdf,      0.5,   0.15;
    index_p,                  beta_pdf,      0.5,   0.15;
    utilisation_cost,         beta_pdf,      0.5,   0.15;
    phi_p,                    normal_pdf,    1.25,  0.125;
    rule_inflation,           normal_pdf,    1.5,   0.25;
    rule_smoothing,           beta_pdf,      0.75,  0.1;
    rule_gap,                 normal_pdf,    0.125, 0.05;
    rule_gap_change,          normal_pdf,    0.125, 0.05;
    mean_inflation,           gamma_pdf,     0.625, 0.1;
    discount_rate,            gamma_pdf,     0.25,  0.1;
    mean_hours,               normal_pdf,    0,     2;
    mean_growth,              normal_pdf,    0.4,   0.1;
    spending_on_productivity, normal_pdf,    0.5,   0.25;
    alpha,                    normal_pdf,    0.3,   0.05;
end;

estimated_params_init(use_calibration);
end;

varobs output_growth consumption_growth investment_growth wage_growth hours inflation interest_rate;

estimation(datafile='data/us_macro.csv', presample=4, mh_replic=100000, mh_nblocks=2, mh_drop=0.3);
