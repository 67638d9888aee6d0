// Schoder (2016): a nonlinear post-Keynesian model whose steady state is derived from targets, on simulated data.
//
// "Estimating Keynesian models of business fluctuations using Bayesian Maximum Likelihood", IMK Working Paper 162,
// specification 3. Quantities are relative to their trend, a period is a quarter, and numbers in brackets are the
// paper's equations. The paper's data are for the euro area; these are simulated from this file (data/README.md).
//
//   dsgec solve schoder_2016.mod                      the steady state, and the parameters that meet the targets
//   dsgec moments schoder_2016.mod --horizons 1,4     the paper's table 3
//   dsgec estimate schoder_2016.mod --set phi_nu=0    its specification 2
//
// Corrections:
// - The bargaining solution (14) has no printed coefficients. Here wage inflation is linear in log bargaining power.
// - Productivity enters labour demand (5) as it enters unit cost (6), which table 3 implies.
// - Table 1 prints three of the shocks' sizes as .00. All seven, and wage_slope, are fitted to table 3, which fixes
//   the sizes only up to a common scale. Agreement with that table therefore shows consistency, and no more.
// - The wage tax comes from the debt target: the rounded 0.156 gives a debt of 2.5 in place of 2.4.
// - The appendices are not used. A's wealth lacks a factor 1 + tax_c; B has a spurious 1 - tax_z in the rentiers'
//   consumption, and wrong signs in pricing and unemployment.

var
    y             $Y$         (long_name='Output')
    c_rentier     $C_r$       (long_name='Consumption of rentiers')
    c_worker      $C_w$       (long_name='Consumption of workers')
    invest        $I$         (long_name='Investment')
    k             $K$         (long_name='Capital')
    profits       $Z_r$       (long_name='Distributed profits')
    wealth        $B_r$       (long_name='Wealth of rentiers')
    l             $L$         (long_name='Employment')
    labour_force  $N_w$       (long_name='Labour supply')
    u             $u$         (long_name='Unemployment rate')
    w             $\omega$    (long_name='Real wage')
    unit_cost     $\varphi$   (long_name='Real unit cost')
    power         $\nu$       (long_name='Bargaining power of workers, over its steady state')
    infl          $\Pi_p$     (long_name='Gross price inflation')
    wage_infl     $\Pi_w$     (long_name='Gross wage inflation')
    r             $R$         (long_name='Gross nominal interest rate')
    g             $G$         (long_name='Government spending')
    taxes         $T$         (long_name='Tax revenue')
    debt          $D_g$       (long_name='Government debt')
    infl_expected $\Pi^e_p$   (long_name='Expected price inflation')
    y_expected    $Y^e$       (long_name='Expected sales')

@#define disturbances = ["spending", "productivity", "policy", "consumption", "labour", "investment", "bargaining"]
    v_spending     $V_g$   (long_name='Spending disturbance')
    v_productivity $V_a$   (long_name='Productivity')
    v_policy       $V_r$   (long_name='Interest rate disturbance')
    v_consumption  $V_c$   (long_name='Consumption disturbance')
    v_labour       $V_n$   (long_name='Labour supply disturbance')
    v_investment   $V_i$   (long_name='Animal spirits')
    v_bargaining   $V_\nu$ (long_name='Bargaining disturbance')

    output         $d_y$       (long_name='Output, percent from trend')
    consumption    $d_c$       (long_name='Consumption, percent from trend')
    investment     $d_i$       (long_name='Investment, percent from trend')
    interest_rate  $d_r$       (long_name='Interest rate, points from its mean')
    inflation      $d_{\pi_p}$ (long_name='Price inflation, points from its mean')
    wage_inflation $d_{\pi_w}$ (long_name='Wage inflation, points from its mean')
    unemployment   $d_u$       (long_name='Unemployment rate, points from its mean')
;

varexo
    e_spending     $\varepsilon_g$   (long_name='Spending shock')
    e_productivity $\varepsilon_a$   (long_name='Productivity shock')
    e_policy       $\varepsilon_r$   (long_name='Monetary policy shock')
    e_consumption  $\varepsilon_c$   (long_name='Consumption shock')
    e_labour       $\varepsilon_n$   (long_name='Labour supply shock')
    e_investment   $\varepsilon_i$   (long_name='Investment shock')
    e_bargaining   $\varepsilon_\nu$ (long_name='Bargaining power shock')
;

parameters
    gamma             $\Gamma$        (long_name='Gross trend growth')
    psi               $\psi$          (long_name='Output over capital')
    alpha             $\alpha$        (long_name='Capital elasticity of output')
    markup            $\epsilon$      (long_name='Price mark-up')
    delta             $\delta$        (long_name='Depreciation rate')
    external          $\xi$           (long_name='Share of investment financed externally')
    tax_z             $t_z$           (long_name='Tax rate on profits')
    tax_c             $t_c$           (long_name='Tax rate on consumption')
    mean_g            $\bar G$        (long_name='Steady-state government spending')
    mean_r            $\bar R$        (long_name='Steady-state gross interest rate')
    mean_infl         $\bar\Pi$       (long_name='Steady-state gross inflation')
    wage_slope        $\kappa_w$      (long_name='Response of wage inflation to bargaining power')

    tax_w             $t_w$           (long_name='Tax rate on wages')
    mean_labour_force $\bar N_w$      (long_name='Steady-state labour supply')
    c_scale           $\bar V_c$      (long_name='Scale of the consumption function')

    tau               $\tau$          (long_name='Price adjustment cost')
    phi_c             $\phi_c$        (long_name='Income elasticity of the consumption of rentiers')
    phi_iy            $\phi_{iy}$     (long_name='Sales elasticity of investment')
    phi_ir            $\phi_{ir}$     (long_name='Interest elasticity of investment')
    phi_gy            $\phi_{gy}$     (long_name='Output elasticity of spending')
    phi_rpi           $\phi_{r\pi}$   (long_name='Policy response to inflation')
    phi_ry            $\phi_{ry}$     (long_name='Policy response to output')
    phi_nu            $\phi_{\nu l}$  (long_name='Employment elasticity of bargaining power')
    rho_spending      $\rho_g$        (long_name='Persistence of spending')
    rho_productivity  $\rho_a$        (long_name='Persistence of productivity')
    rho_policy        $\rho_r$        (long_name='Persistence of the interest rate disturbance')
    rho_consumption   $\rho_c$        (long_name='Persistence of the consumption disturbance')
    rho_labour        $\rho_n$        (long_name='Persistence of labour supply')
    rho_investment    $\rho_i$        (long_name='Persistence of animal spirits')
    rho_bargaining    $\rho_\nu$      (long_name='Persistence of the bargaining disturbance')
    rho_infl_expected $\rho_{\pi e}$  (long_name='Inertia of expected inflation')
    rho_y_expected    $\rho_{ye}$     (long_name='Inertia of expected sales')
;

gamma = 1.0042;
psi = 0.1;
alpha = 0.25;
markup = 0.35;
delta = 0.025;
external = 0.2;
tax_z = 0.15;
tax_c = 0.15;
mean_g = 0.2;
mean_r = 1.007;
mean_infl = 1.005;
wage_slope = 0.3;

// The posterior mode (table 1).
tau = 44.35;
phi_c = 0.15;
phi_iy = 1.81;
phi_ir = 0.61;
phi_gy = -4;
phi_rpi = 0.12;
phi_ry = 0.09;
phi_nu = 0.08;
rho_spending = 0.8;
rho_productivity = 0.76;
rho_policy = 0.84;
rho_consumption = 0.75;
rho_labour = 0.82;
rho_investment = 0.82;
rho_bargaining = 0.08;
rho_infl_expected = 0.02;
rho_y_expected = 0.35;

// Steady-state output is one, so y is also output over its steady state, and steady-state capital is 1/psi.
model;
    # labour_per_output = (psi/v_productivity)^(alpha/(1 - alpha))/v_productivity;
    # adjustment = tau/2*(infl - mean_infl)^2;

    [name='Consumption of rentiers (1)']
    c_rentier/steady_state(wealth) = c_scale*((1 - tax_z)*profits/steady_state(wealth))^phi_c*v_consumption;
    [name='Wealth (2)']
    wealth = r/(infl(+1)*gamma)*(wealth(-1) + (1 - tax_z)*profits - (1 + tax_c)*c_rentier);
    [name='Consumption of workers (3)']
    (1 + tax_c)*c_worker = (1 - tax_w)*w*l;
    [name='Labour supply (4)']
    labour_force = mean_labour_force*v_labour;
    [name='Labour demand (5)']
    l = y*labour_per_output;
    [name='Unit cost (6)']
    unit_cost = w*labour_per_output/(1 - alpha);
    [name='Pricing (7)']
    (1 - unit_cost)/markup - unit_cost = tau*(infl_expected - infl);
    [name='Investment (8)']
    psi*invest = (gamma - 1 + delta)*y_expected^phi_iy*(r/mean_r)^(-phi_ir)*v_investment;
    [name='Capital accumulation (9)']
    gamma*k = invest + (1 - delta)*k(-1);
    [name='Taxes (10)']
    taxes = tax_w*w*l + tax_z*profits + tax_c*(c_rentier + c_worker);
    [name='Government spending (11)']
    g = mean_g*y^phi_gy*v_spending;
    [name='Government debt (12)']
    debt = r/(infl(+1)*gamma)*(debt(-1) + g - taxes);
    [name='Taylor rule (13)']
    r = mean_r*(infl/mean_infl)^phi_rpi*y^phi_ry*v_policy;
    [name='Wage bargaining (14)']
    wage_infl = mean_infl + wage_slope*log(power);
    [name='Bargaining power (15)']
    power = (l/steady_state(l))^phi_nu*v_bargaining;
    [name='Goods market (16)']
    y = c_rentier + c_worker + invest + g + adjustment;
    [name='Distributed profits (17)']
    profits = y - w*l - (1 - external)*invest - adjustment;
    [name='Unemployment (18)']
    u = 1 - l/labour_force;
    [name='Real wage (19)']
    w/w(-1) - 1 = wage_infl - infl;
    [name='Expected inflation (20)']
    infl_expected/infl = (infl_expected(-1)/infl)^rho_infl_expected;
    [name='Expected sales (21)']
    y_expected/y = (y_expected(-1)/y)^rho_y_expected;

    // Disturbances (22 to 28).
@#for name in disturbances
    log(v_@{name}) = rho_@{name}*log(v_@{name}(-1)) + e_@{name};
@#endfor

    // Measurement (29 to 35).
    output = 100*log(y);
    consumption = 100*log((c_rentier + c_worker)/steady_state(c_rentier + c_worker));
    investment = 100*log(invest/steady_state(invest));
    interest_rate = 100*(r - mean_r);
    inflation = 100*(infl - mean_infl);
    wage_inflation = 100*(wage_infl - mean_infl);
    unemployment = 100*(u - steady_state(u));
end;

@#ifdef DSGEC
// dsgec derives the steady state, and these three parameters, from the equations.
targets;
    free c_scale tax_w mean_labour_force;
    y = 1;
    debt = 2.4;
    u = 0.091;
end;
@#else
// Dynare needs the solution.
steady_state_model;
@#for name in disturbances
    v_@{name} = 1;
@#endfor
    y = 1;
    y_expected = 1;
    power = 1;
    debt = 2.4;
    u = 0.091;
    infl = mean_infl;
    infl_expected = mean_infl;
    wage_infl = mean_infl;
    r = mean_r;
    g = mean_g;
    k = 1/psi;
    invest = (gamma - 1 + delta)*k;
    l = psi^(alpha/(1 - alpha));
    labour_force = l/(1 - u);
    unit_cost = 1/(1 + markup);
    w = (1 - alpha)*unit_cost/l;
    profits = 1 - w*l - (1 - external)*invest;
    saving_rate = infl*gamma/r - 1;
    taxes = g - saving_rate*debt;
    tax_w = (taxes - tax_z*profits - tax_c*(1 - invest - g))/(w*l);
    c_worker = (1 - tax_w)*w*l/(1 + tax_c);
    c_rentier = 1 - c_worker - invest - g;
    wealth = ((1 - tax_z)*profits - (1 + tax_c)*c_rentier)/saving_rate;
    c_scale = c_rentier/(((1 - tax_z)*profits)^phi_c*wealth^(1 - phi_c));
    mean_labour_force = labour_force;
end;
@#endif

shocks;
    var e_spending;     stderr 0.025;
    var e_productivity; stderr 0.00245;
    var e_policy;       stderr 0.00112;
    var e_consumption;  stderr 0.01607;
    var e_labour;       stderr 0.00418;
    var e_investment;   stderr 0.00714;
    var e_bargaining;   stderr 0.011;
end;

// The paper's priors: shape, mean, standard deviation; or a uniform's two ends.
estimated_params;
    tau,               gamma_pdf,   50,  10;
    phi_c,             beta_pdf,    0.5, 0.2;
    phi_iy,            gamma_pdf,   1,   0.5;
    phi_ir,            gamma_pdf,   1,   0.5;
    phi_gy,            uniform_pdf, , , -4, 4;
    phi_rpi,           uniform_pdf, , , -2, 2;
    phi_ry,            uniform_pdf, , , -1, 1;
    phi_nu,            uniform_pdf, , , -1, 1;
    rho_infl_expected, beta_pdf,    0.5, 0.2;
    rho_y_expected,    beta_pdf,    0.5, 0.2;
@#for name in disturbances
    rho_@{name},       beta_pdf,      0.5,  0.2;
    stderr e_@{name},  inv_gamma_pdf, 0.01, 0.05;
@#endfor
end;

varobs output consumption investment interest_rate inflation wage_inflation unemployment;

estimation(datafile='data/schoder_simulated.csv', mh_replic=50000, mh_nblocks=2);
