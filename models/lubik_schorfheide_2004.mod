// Was US monetary policy passive before 1979? A New Keynesian model with sunspots, on data for 1966Q1-1979Q2.
//
// Lubik and Schorfheide (2004), "Testing for indeterminacy", American Economic Review 94(1), with their first prior.
// Departures: output growth is observed, with a mean, in place of HP-filtered output; the sample starts in 1966, not
// 1960; the centre of M is dsgec's. The data's source is in data/README.md.

// Inflation comes first, so a positive sunspot raises it.
var
    infl          $\pi$            (long_name='Inflation')
    y             $x$              (long_name='Output')
    r             $R$              (long_name='Nominal interest rate')
    demand        $g$              (long_name='Demand disturbance')
    supply        $z$              (long_name='Supply disturbance')
    output_growth $\Delta y^{obs}$ (long_name='Output growth')
    inflation     $\pi^{obs}$      (long_name='GDP deflator inflation')
    interest_rate $R^{obs}$        (long_name='Federal funds rate')
;

varexo
    e_policy $\varepsilon^R$ (long_name='Monetary policy shock')
    e_demand $\varepsilon^g$ (long_name='Demand shock')
    e_supply $\varepsilon^z$ (long_name='Supply shock')
;

parameters
    psi_pi         $\psi_1$     (long_name='Policy response to inflation')
    psi_y          $\psi_2$     (long_name='Policy response to the output gap')
    rho_r          $\rho_R$     (long_name='Interest rate smoothing')
    mean_inflation $\pi^*$      (long_name='Steady-state inflation, percent a year')
    real_rate      $r^*$        (long_name='Steady-state real rate, percent a year')
    mean_growth    $\bar\gamma$ (long_name='Trend growth, percent a quarter')
    kappa          $\kappa$     (long_name='Slope of the Phillips curve')
    sigma          $\tau^{-1}$  (long_name='Inverse elasticity of intertemporal substitution')
    rho_demand     $\rho_g$     (long_name='Persistence of demand')
    rho_supply     $\rho_z$     (long_name='Persistence of supply')
    M_policy       $M_R$        (long_name='Beliefs after a policy shock')
    M_demand       $M_g$        (long_name='Beliefs after a demand shock')
    M_supply       $M_z$        (long_name='Beliefs after a supply shock')
;

psi_pi = 0.8; psi_y = 0.2; rho_r = 0.6;
mean_inflation = 4; real_rate = 1.2; mean_growth = 0.4;
kappa = 0.7; sigma = 1.5; rho_demand = 0.7; rho_supply = 0.8;
M_policy = 0; M_demand = 0; M_supply = 0;

model(linear);
    # beta = (1 + real_rate/100)^(-1/4);

    [name='IS curve']
    y = y(+1) - (r - infl(+1))/sigma + demand;
    [name='Phillips curve']
    infl = beta*infl(+1) + kappa*(y - supply);
    [name='Taylor rule']
    r = rho_r*r(-1) + (1 - rho_r)*(psi_pi*infl + psi_y*(y - supply)) + e_policy;

    demand = rho_demand*demand(-1) + e_demand;
    supply = rho_supply*supply(-1) + e_supply;

    output_growth = mean_growth + y - y(-1);
    inflation = mean_inflation/4 + infl;
    interest_rate = (mean_inflation + real_rate)/4 + r;
end;

steady_state_model;
    output_growth = mean_growth;
    inflation = mean_inflation/4;
    interest_rate = (mean_inflation + real_rate)/4;
end;

sunspots;
    var sunspot;
    sunspot, e_policy = M_policy;
    sunspot, e_demand = M_demand;
    sunspot, e_supply = M_supply;
end;

regimes;
    active = determinate;
    passive = indeterminate;
end;

shocks;
    var e_policy; stderr 0.23;
    var e_demand; stderr 0.27;
    var e_supply; stderr 1.1;
    var sunspot;  stderr 0.2;
end;

estimated_params;
    psi_pi,                  gamma_pdf,     1.1,  0.5;
    psi_y,                   gamma_pdf,     0.25, 0.15;
    rho_r,                   beta_pdf,      0.5,  0.2;
    mean_inflation,          gamma_pdf,     4,    2;
    real_rate,               gamma_pdf,     2,    1;
    mean_growth,             normal_pdf,    0.5,  0.2;
    kappa,                   gamma_pdf,     0.5,  0.2;
    sigma,                   gamma_pdf,     2,    0.5;
    rho_demand,              beta_pdf,      0.7,  0.1;
    rho_supply,              beta_pdf,      0.7,  0.1;
    M_policy,                normal_pdf,    0,    1;
    M_demand,                normal_pdf,    0,    1;
    M_supply,                normal_pdf,    0,    1;
    stderr e_policy,         inv_gamma_pdf, 0.31, 0.16;
    stderr e_demand,         inv_gamma_pdf, 0.38, 0.2;
    stderr e_supply,         inv_gamma_pdf, 1,    0.52;
    stderr sunspot,          inv_gamma_pdf, 0.25, 0.13;
    corr e_demand, e_supply, truncated_normal_pdf, 0, 0.4, -1, 1;
end;

varobs output_growth inflation interest_rate;

estimation(datafile='data/us_macro.csv', nobs=54, posterior_sampling_method='hssmc');
